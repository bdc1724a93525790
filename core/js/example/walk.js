// Walks through a level, and shows how many draw calls its bake saves.

import * as THREE from 'three';
import { GLTFLoader } from 'three/addons/loaders/GLTFLoader.js';
import { Bake, Culler } from 'sightline-three';

const METRES_PER_SECOND = 3;

const control = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

const gltf = await new GLTFLoader().loadAsync('/level/level.glb');
const culler = await Culler.of(gltf, await Bake.load('/level/level.bake'));
/** @type {number[][]} */
const points = await (await fetch('/level/route.json')).json();

const route = new THREE.CurvePath();
for (let i = 1; i < points.length; i++) {
  route.add(new THREE.LineCurve3(new THREE.Vector3(...points[i - 1]), new THREE.Vector3(...points[i])));
}
const pointAt = (/** @type {number} */ metres) =>
  /** @type {THREE.Vector3} */ (route.getPoint((metres / route.getLength()) % 1));

const scene = new THREE.Scene().add(gltf.scene, new THREE.HemisphereLight(0xffffff, 0x404858, 1.5));
const camera = new THREE.PerspectiveCamera(60, 1, 0.05, 500);
scene.add(camera.add(new THREE.PointLight(0xffeedd, 2, 0, 0.3)));
const renderer = new THREE.WebGLRenderer({ antialias: true });
document.body.append(renderer.domElement);

function resize() {
  renderer.setSize(innerWidth, innerHeight);
  camera.aspect = innerWidth / innerHeight;
  camera.updateProjectionMatrix();
}
addEventListener('resize', resize);
resize();

control('save').addEventListener('click', () => {
  const href = `data:application/json,${encodeURIComponent(culler.auditLine(camera))}`;
  Object.assign(document.createElement('a'), { href, download: 'drawn.jsonl' }).click();
});

/** The draw calls that frustum culling alone would leave. */
function meshesInFrustum() {
  const clip = camera.projectionMatrix.clone().multiply(camera.matrixWorldInverse);
  const frustum = new THREE.Frustum().setFromProjectionMatrix(clip);
  return gltf.scene.getObjectsByProperty('isMesh', true).filter((it) => frustum.intersectsObject(it)).length;
}

const timer = new THREE.Timer();
let walked = 0;
renderer.setAnimationLoop(() => {
  timer.update();
  if (control('walks').checked) walked += Math.min(timer.getDelta(), 0.1) * METRES_PER_SECOND;
  camera.position.copy(pointAt(walked));
  camera.lookAt(pointAt(walked + 2));

  if (control('culls').checked) culler.update(camera);
  else culler.showAll();
  renderer.render(scene, camera);

  const [calls, all] = [renderer.info.render.calls, meshesInFrustum()];
  control('calls').value = `${calls} of ${all} draw calls, ${all - calls} saved`;
});
