export const NOWHERE = { latitude: 0, longitude: 0, altitude: 0 }
export const LISBON = { latitude: 38.7139, longitude: -9.1394 }

/** The date in a `takeout` sidecar, unless it is given another. */
export const TAKEN = { takenAt: '2020-09-13T12:26:40', takenOffset: '+00:00' }

/** A photo's sidecar, as Google Takeout writes it. */
export const takeout = (fields = {}) =>
  JSON.stringify({
    title: 'x.jpg',
    description: '',
    creationTime: { timestamp: '1700000000' },
    photoTakenTime: { timestamp: '1600000000' },
    geoData: NOWHERE,
    ...fields,
  })

export const LONG = 'Screenshot_20200913-122640_com.example.camera_app_main'
